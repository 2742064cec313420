"""Where coders' labels are kept, and how they find their recording again."""
