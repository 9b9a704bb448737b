from unspoken.cli import main

raise SystemExit(main())
