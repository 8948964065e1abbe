"""OPT: one pure SQP step, the controls that steer it, and strategies that propose them."""
