"""gr_precoding with its long simulations and measurements cut short. All else is as typed."""

import sys

from gnuradio.precoding import cli

words = sys.argv[1:]
args = cli._parser(words).parse_args(words)
if words[0] == "ber":
    words += ["--channels", "4"] + ["--jobs", "1"] * (args.scheduler is None)
elif words[0] == "link":
    words += [f"--{flag}=8" for flag in ("channels", "packets") if f"--{flag}" in words]
elif words[0] == "reproduce":
    words += ["--quick", "--jobs", "1"] + ["liavas"] * (args.paper is None)
elif words[0] == "bench":
    words += ["--runs", "1", "--seconds", "0.02"] + ["fde"] * (not args.names)
sys.exit(cli.main(words))
