"""Speed and memory, as ratios within one run. `./run bench --help` lists them."""
