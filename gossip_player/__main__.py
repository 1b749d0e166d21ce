from gossip_player.cli.main import main

main()
