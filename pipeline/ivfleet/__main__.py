from ivfleet._cli import main

main(prog_name="ivfleet")
