"""The belief-propagation tracker of every vehicle in a scan.

After Meyer et al., "Message Passing Algorithms for Scalable Multitarget Tracking". Every echo
starts a potential target, which has a probability of existing and a belief about its state.
"""
