"""From drive tests, measurement reports and tables of levels to samples."""
