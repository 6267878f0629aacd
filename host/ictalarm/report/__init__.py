"""Self-contained HTML reports: one page frame, and figures as inline SVG."""
