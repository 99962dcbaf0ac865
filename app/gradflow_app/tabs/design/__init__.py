"""The Design tab searches for a scheme, or repairs one."""
