"""The ways to draw a figure: on a canvas, in HoloViews and in Matplotlib."""
