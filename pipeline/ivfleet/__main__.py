from ivfleet.cli import main

main(prog_name="ivfleet")
