"""What every job needs: errors and warnings, threads and progress, the machine's memory, reading text, writing
files whole or not at all, and the container of stored files.
"""
