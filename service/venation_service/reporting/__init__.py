"""What is made of many finished jobs: tables, folders of networks, curves and the report."""
