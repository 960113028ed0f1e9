# fake_network.cpp replaces functions of libc, as the sanitizers do.
rfidhal_add_test(network
                 SOURCES fake_network.cpp moved_name_test.cpp network_test.cpp ../fork/forked.cpp
                 LIBRARIES ${CMAKE_DL_LIBS} NEEDS rfidhal_plugins LABELS plain)
if(TARGET test_network)
  set_target_properties(test_network PROPERTIES ENABLE_EXPORTS ON)
endif()
