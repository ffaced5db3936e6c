// nginx with secure_link: one worker, sendfile, cached descriptors, no access log.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SECRET = 'benchmark';

export function nginxArguments(folder, root, port) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const config = `
    daemon off; worker_processes 1; pid nginx.pid; error_log stderr;
    events {}
    http {
      ${temporary.map((kind) => `${kind}_temp_path nginx-temp;`).join(' ')}
      access_log off; sendfile on; tcp_nopush on; keepalive_requests 100000000;
      open_file_cache max=100;
      server {
        listen 127.0.0.1:${port};
        root "${root}";
        secure_link $arg_md5,$arg_expires;
        secure_link_md5 "$secure_link_expires$uri ${SECRET}";
        if ($secure_link != "1") { return 403; }
      }
    }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  return ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
}

export function secureLink({ url }, path) {
  const expires = Math.floor(Date.now() / 1000) + 86_400;
  const md5 = createHash('md5').update(`${expires}${path} ${SECRET}`).digest('base64url');
  return `${url}${path}?md5=${md5}&expires=${expires}`;
}
