// The source of Weft::precompiled: the parts of Weft that do not depend on a program's forms, compiled once.
#define WEFT_INSTANTIATE
#include <weft/weft.hpp>
