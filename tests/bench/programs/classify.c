// SPDX-License-Identifier: Apache-2.0
/* Trains liblinear's L1-regularised logistic regression again and again, on sparse rows like a click log's. */
#include <linear.h>
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define ROWS 700000
#define FEATURES 1500000
#define FEATURES_IN_A_ROW 12

static void say_ready(const char *)
{
	static int said;

	if (!said++ && puts("ready"))
		fflush(stdout);
}

static int by_index(const void *a, const void *b)
{
	return ((const struct feature_node *)a)->index - ((const struct feature_node *)b)->index;
}

int main(void)
{
	struct problem problem = { ROWS, FEATURES, calloc(ROWS, sizeof(double)), calloc(ROWS, sizeof(void *)), -1 };
	struct parameter settings = { .solver_type = L1R_LR, .eps = 1e-9, .C = 1 };
	struct feature_node *row = calloc(ROWS * (FEATURES_IN_A_ROW + 1), sizeof(*row));

	for (int i = 0; i < ROWS; i++, row += FEATURES_IN_A_ROW + 1) {
		int votes = next_random() % 5;

		/* Each field has features of its own, a few of them common. */
		for (int field = 0; field < FEATURES_IN_A_ROW; field++) {
			row[field] = (struct feature_node){ 1 + field + FEATURES_IN_A_ROW * next_skewed(FEATURES / FEATURES_IN_A_ROW), 1 };
			votes += row[field].index * 2654435761U >> 31;
		}
		qsort(row, FEATURES_IN_A_ROW, sizeof(*row), by_index);
		row[FEATURES_IN_A_ROW].index = -1;
		problem.x[i] = row;
		problem.y[i] = votes > 2 + FEATURES_IN_A_ROW / 2 ? 1 : -1;
	}
	set_print_string_function(say_ready);
	for (;;) {
		struct model *model = train(&problem, &settings);

		free_and_destroy_model(&model);
	}
}
