import { PORT } from './cluster.js';

const PRIVATE = {
  listen_addresses: '',
  port: PORT,
  unix_socket_directories: '.',
  unix_socket_permissions: '0700',
};

const SMALL = {
  shared_buffers: '32MB',
  max_wal_size: '256MB',
  min_wal_size: '32MB',
  io_method: 'sync',
  max_logical_replication_workers: 0,
  jit: 'off',
};

/** Even an ERROR's first line can quote a value. Here `log` ranks above `error`, and hides it. */
const NO_VALUES_IN_LOG = {
  log_min_messages: 'log',
  log_min_error_statement: 'panic',
  log_error_verbosity: 'terse',
  log_statement: 'none',
  log_parameter_max_length: 0,
  log_checkpoints: 'off',
  log_line_prefix: '',
};

/** For a backup, an operator, and the connections of a dead worker that have yet to close. */
const SPARE_CONNECTIONS = 80;

const DURABLE = { fsync: 'on' };
const THROWAWAY = { fsync: 'off', full_page_writes: 'off', max_connections: 300 };

/** Settings go on the command line, so that a new release's values reach an existing cluster. */
export function settingArguments(durable: boolean, connections = 0): string[] {
  const settings = {
    ...PRIVATE,
    ...SMALL,
    ...NO_VALUES_IN_LOG,
    max_connections: connections + SPARE_CONNECTIONS,
    ...(durable ? DURABLE : THROWAWAY),
  };
  return Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
}
