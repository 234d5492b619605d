from robustock.cli import main

main()
