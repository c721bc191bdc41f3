from tapewire_tools.cli import main

main()
