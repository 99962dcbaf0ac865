"""The controls stand around every view. They are the γ editor, the flow's form and the verdict."""
