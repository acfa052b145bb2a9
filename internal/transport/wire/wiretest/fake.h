// A middleware for the tests of package wire. fake.go says what each part does.
#include "../wire.h"

enum fake_mode { FAKE_PASS, FAKE_BLOCK, FAKE_FAIL, FAKE_KEEP };

struct fake {
  takt_wire *to;
  int mode; // atomic
  int64_t number;
};

const char *fake_write(void *fake, takt_wire *wire, struct takt_departure *departure);
void fake_deliver(takt_wire *wire, const void *bytes, size_t size, int64_t sequence, int64_t lifespan);

struct fake_thread;
struct fake_thread *fake_thread_start(int *tid);
void fake_thread_spin(struct fake_thread *thread, bool on);
void fake_thread_end(struct fake_thread *thread);
