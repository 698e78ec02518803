"""The public calls, each a short list of stages. Only they know the order of the stages."""

import firmorder.output.words  # noqa: F401 - so that every result can print itself
