"""`hyperspread app`: from a spreadsheet to a policy, in a browser on the user's own machine.

The page in `page/` keeps all that the user enters, and sends it whole with each request. The
server keeps only uploads and jobs. It never loads the library: `work/` does, in other processes.
"""
