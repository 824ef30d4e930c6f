/* The name under which areaDetector includes "cbf.h". */
#include "cbf.h"
