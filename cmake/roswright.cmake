# roswright_check(NAME ARGUMENT...) adds a test that runs `roswright check ARGUMENT...` in this source folder.
function(roswright_check name)
  find_program(ROSWRIGHT_PROGRAM roswright REQUIRED)
  add_test(NAME ${name} COMMAND ${ROSWRIGHT_PROGRAM} check ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endfunction()

enable_testing()
