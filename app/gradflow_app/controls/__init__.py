"""What stands around every view: the γ editor, the flow form, the verdict and the address bar."""
