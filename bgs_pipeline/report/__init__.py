"""What analysts hand on: workbooks, the report and its charts."""
