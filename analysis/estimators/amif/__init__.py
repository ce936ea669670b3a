"""The auto mutual information function: its curve, and a confidence interval for its rate of decrease."""
