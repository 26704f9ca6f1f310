"""The operator's orders and the robots' answers, whatever carries them. Imports no ROS.

The command line and the browser page both give their orders through an `Operator`.
"""
