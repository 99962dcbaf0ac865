"""The verdict says what is proved of a γ, and what happened in its run. Start at judgement.py."""
