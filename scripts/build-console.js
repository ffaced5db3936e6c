// Bundles console/ into dist/console/. Run by itself, it leaves the rest of dist/ alone.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const BUNDLED = ['preact', '@fontsource-variable/inter', '@fontsource-variable/jetbrains-mono'];

await build({
  entryPoints: [
    { in: 'console/main.tsx', out: 'console' },
    { in: 'console/styles/index.css', out: 'console' },
    { in: 'console/favicon.svg', out: 'favicon' },
  ],
  outdir: 'dist/console',
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  loader: { '.svg': 'copy', '.woff2': 'file' },
  logLevel: 'warning',
});

const licenceOf = (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`;
writeFileSync('dist/console/licenses.txt', BUNDLED.map(licenceOf).join('\n\n'));
