"""Run students' code within limits, in processes that never hold the key.

    the grader (`run`)
    └ `host`: has the libraries loaded, inside bubblewrap (`containment`); never sees a submission
      └ supervisor: one for each run, in namespaces of its own (`linux`); enforces the limits
        └ `student_process`: runs the cells in an IPython `shell`, with a `recorder` of answers

They exchange lines of JSON (`channel`).
"""
