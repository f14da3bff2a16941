"""Runs a shell block of the manual. Plain scnd commands share a process, to import only once."""

import runpy
import shlex
import subprocess
import sys


def sh(script):
    commands = (
        [shlex.split(line, comments=True) for line in script.replace("\\\n", "").splitlines()]
        if "<<" not in script
        else [["sh"]]
    )
    commands = [words for words in commands if words]
    # A study's workers import the main module again, and a time limit counts from start-up.
    apart = {"|", "||", "&&", ">", "study", "tune", "--time-limit"}
    if any(words[0] != "scnd" or apart & set(words) for words in commands):
        subprocess.run(["bash", "-ec", script], check=True)
        return
    for sys.argv in commands:
        try:
            runpy.run_module("scnd", run_name="__main__")
        except SystemExit as ended:
            assert not ended.code, sys.argv
