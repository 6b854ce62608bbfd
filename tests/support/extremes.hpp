// For the worst of many errors. Unlike std::max and std::min, these keep a NaN, so that the check after them fails.
#pragma once

#include "../../examples/support/extremes.hpp"

using example::greaterOrNaN;
using example::lesserOrNaN;
