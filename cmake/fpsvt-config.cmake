# Defines fpsvt::static, fpsvt::shared, and fpsvt::fpsvt, which follows BUILD_SHARED_LIBS.

include("${CMAKE_CURRENT_LIST_DIR}/fpsvt-targets.cmake")

if(NOT TARGET fpsvt::fpsvt)
  add_library(fpsvt::fpsvt INTERFACE IMPORTED)
  if(BUILD_SHARED_LIBS AND TARGET fpsvt::shared)
    set_target_properties(fpsvt::fpsvt PROPERTIES INTERFACE_LINK_LIBRARIES fpsvt::shared)
  else()
    set_target_properties(fpsvt::fpsvt PROPERTIES INTERFACE_LINK_LIBRARIES fpsvt::static)
  endif()
endif()
