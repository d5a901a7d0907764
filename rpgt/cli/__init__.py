"""The `rpgt` command: it reads the arguments, calls the public functions and prints what they return.

Each command is a module of its own name, listed in `main.COMMANDS`, with two functions:

- `add(commands)` adds the command's parser to argparse's subparsers, by way of `parsing.command`, and returns it.
- `run(options)` does the work for the parsed options. It returns the exit status, or None for 0, and raises
  `RpgtError` for bad input. It imports anything heavy itself, so that `--help` stays fast.

`main` dispatches and turns errors into exit statuses. `parsing` and `options` have the options that commands share,
`console` prints, and `elapsed` shows that a long command is still working.
"""
