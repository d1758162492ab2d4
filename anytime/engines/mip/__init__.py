"""The programs that HiGHS solves. They share one builder, and one statement of the hardware."""
