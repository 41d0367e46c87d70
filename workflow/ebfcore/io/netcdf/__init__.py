"""From NetCDF files and DataArrays to block maxima."""
