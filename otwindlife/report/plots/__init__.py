"""One module of plots per topic. Each plot draws on the axes it is given and returns them."""
