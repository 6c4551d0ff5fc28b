# Sets `data` to the folder of recordings, or says that the test is skipped.

if(DEFINED ENV{ASD_SHARED_DIR})
  set(data "$ENV{ASD_SHARED_DIR}")
elseif(IS_DIRECTORY "${SOURCE_DIR}/../shared")
  set(data "${SOURCE_DIR}/../shared")
else()
  message("Skipped: the recordings are in neither ASD_SHARED_DIR nor ../shared")
endif()
