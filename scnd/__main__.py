from scnd.cli import main

main()
