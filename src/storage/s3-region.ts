import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Environment } from '../platform/config/config.js';

/**
 * The region from the environment, or else from the AWS profile. The SDK's own search ends by
 * asking EC2 for the machine's region, which is slow elsewhere and wrong for another provider.
 */
export function findRegion(env: Environment): string {
  const setting = (...names: string[]) => names.map((name) => env[name]).find(Boolean);
  const profile = setting('AWS_PROFILE') ?? 'default';
  const credentials = setting('AWS_SHARED_CREDENTIALS_FILE') ?? join(homedir(), '.aws/credentials');
  const config = setting('AWS_CONFIG_FILE') ?? join(homedir(), '.aws/config');
  return (
    setting('AWS_REGION', 'AWS_DEFAULT_REGION') ??
    regionIn(credentials, profile) ??
    regionIn(config, profile) ??
    'us-east-1'
  );
}

function regionIn(path: string, profile: string): string | undefined {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
  for (const section of text.split(/^\s*\[/m).slice(1)) {
    const name = /^\s*(?:profile\s+)?["']?([^\]"']*)/.exec(section)?.[1]?.trim();
    const region = /^\s*region\s*=[ \t]*([\w-]+)/m.exec(section)?.[1];
    if (name === profile && region) return region;
  }
  return undefined;
}
