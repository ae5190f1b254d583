"""Find out what the input of a model is, and read it with the stages before."""
