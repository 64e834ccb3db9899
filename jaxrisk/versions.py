"""The version of study files and of results. A later one must open every earlier one."""

FORMAT_VERSION = 1
