from island_lss.cli import main

if __name__ == "__main__":
    main(prog_name="island-lss")
