"""The engines that make plans, and the forms of problem and plan that they share."""
