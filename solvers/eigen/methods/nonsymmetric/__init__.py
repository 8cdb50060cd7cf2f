"""Krylov methods for nonsymmetric and complex pencils."""
