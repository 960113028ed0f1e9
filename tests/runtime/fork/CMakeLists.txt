# The sanitizers' own locks do not survive a fork among threads.
rfidhal_add_test(fork SOURCES forked.cpp fork_test.cpp mutex_test.cpp LIBRARIES rfidhal_platform
                 NEEDS rfidhal_cli rfidhal_plugins LABELS plain)
