from kuboflow._cli import main

main()
