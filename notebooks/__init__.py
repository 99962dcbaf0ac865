"""The lessons, installed as package data."""
