"""One module for each binary format. `trajviz.io.formats` lists them."""
