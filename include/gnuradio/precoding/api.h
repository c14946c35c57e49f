// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_precoding_EXPORTS
#define PRECODING_API __GR_ATTR_EXPORT
#else
#define PRECODING_API __GR_ATTR_IMPORT
#endif
