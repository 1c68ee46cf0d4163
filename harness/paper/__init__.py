"""The paper's table and figures made again, and a scorecard of its claims."""
