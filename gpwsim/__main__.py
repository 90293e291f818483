from gpwsim.cli import main

main()
