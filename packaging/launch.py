"""Set up Unspoken in this checkout, and start it. Needs only Python 3.11 or newer.

python packaging/launch.py                 open the app
python packaging/launch.py demo            open it on a simulated headset
python packaging/launch.py COMMAND ...     run any `unspoken` command
python packaging/launch.py test [ARG ...]  run the tests
"""

# Any Python must be able to parse this file, so that an old one gets as far as the message.
import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.stderr.write(
            "Unspoken needs Python 3.11 or newer, and this is Python "
            + sys.version.split()[0]
            + ". Install a newer one from python.org, and run this command with it.\n"
        )
        sys.exit(2)

    from launcher.commands import main

    sys.exit(main(sys.argv[1:]))
