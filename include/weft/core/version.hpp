// Weft's version. The build and the packages read it from here.
#pragma once

// NOLINTBEGIN(modernize-macro-to-enum): they are for #if
#define WEFT_VERSION_MAJOR 1
#define WEFT_VERSION_MINOR 1
#define WEFT_VERSION_PATCH 0
// NOLINTEND(modernize-macro-to-enum)

// Version 1.2.3 is 10203.
#define WEFT_VERSION (WEFT_VERSION_MAJOR * 10000 + WEFT_VERSION_MINOR * 100 + WEFT_VERSION_PATCH)
