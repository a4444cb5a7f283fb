"""The linear program that sends each product through a fixed layout, solved by column generation."""
