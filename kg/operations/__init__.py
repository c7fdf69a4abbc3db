"""The methods of `kg.Repository` by subject, and what they give.

Each method imports what it needs when it is called, so that `import kg` and every command start quickly.
"""
