"""File readers. They return arrays with units and know no reliability."""
