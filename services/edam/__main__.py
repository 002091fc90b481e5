from edam.cli.main import main

main()
