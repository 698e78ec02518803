"""The public calls, each a short list of stages. Only they know the order of the stages."""
