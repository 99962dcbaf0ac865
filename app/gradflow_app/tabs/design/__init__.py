"""The Design tab: search for a scheme, or repair one."""
