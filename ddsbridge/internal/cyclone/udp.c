// Passes a domain's UDP datagrams to takt_wire_datagram. Cyclone has one socket for sending
// on each interface, and no setting that gives it more.
#include "shim.h"

#include <dds/ddsi/ddsi_domaingv.h>
#include <dds/ddsi/ddsi_tran.h>

static ddsi_tran_write_fn_t own_write; // the same for every UDP connection

static ssize_t divert(ddsi_tran_conn_t conn, const ddsi_locator_t *to, size_t count, const ddsrt_iovec_t *parts, uint32_t flags) {
  if (!takt_wire_datagram(conn->m_interf->loc.address + 12, to->address + 12, (uint16_t)to->port, parts, count)) {
    return LOAD(&own_write)(conn, to, count, parts, flags);
  }
  size_t size = 0;
  for (size_t i = 0; i < count; i++) {
    size += parts[i].iov_len;
  }
  return (ssize_t)size;
}

void takt_divert_datagrams(const struct ddsi_sertype *registered) {
  struct ddsi_domaingv *gv = ddsrt_atomic_ldvoidp(&registered->gv);
  if (gv->config.dontRoute || gv->pcap_fp != NULL) { // only Cyclone's own sending does those
    return;
  }
  for (int i = 0; i < gv->n_interfaces; i++) {
    ddsi_tran_conn_t conn = gv->xmit_conns[i];
    ddsi_tran_write_fn_t write = LOAD(&conn->m_write_fn);
    if (write != divert && conn->m_interf != NULL && conn->m_interf->loc.kind == NN_LOCATOR_KIND_UDPv4) {
      STORE(&own_write, write);
      STORE(&conn->m_write_fn, divert);
    }
  }
}
