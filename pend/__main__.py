from pend.cli import main

main()
