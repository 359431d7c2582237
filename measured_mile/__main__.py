from measured_mile.cli import main

main()
