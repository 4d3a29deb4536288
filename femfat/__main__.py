from femfat.cli import main

main()
