import type { Command } from 'commander';
import { apiCommand } from '../client/client-command.js';
import { EXIT, usageFailure } from '../client/failures.js';
import { absolutePath, credentialOf } from '../client/option-values.js';

interface Explanation {
  allowed: boolean;
  code: string;
  message: string;
  rule?: object;
}

export function addExplainCommand(program: Command): void {
  apiCommand<{ path?: string }>(
    program
      .command('explain')
      .description('ask the guard what it would decide, and why; exits 1 for a refusal')
      .argument('<link-or-token>', 'or - for standard input')
      .option('--method <method>', 'for a link: GET by default')
      .option('--path <path>', 'for a token: the file or folder', absolutePath)
      .option('--permission <name>', 'for a token: downloadFile by default')
      .option('--slug <slug>', 'for a token: raw by default')
      .option('--origin <origin>', 'the origin that the request would come from'),
    async (api, options, argument) => {
      const credential = credentialOf(argument);
      if ('token' in credential && options.path === undefined)
        throw usageFailure('Say which path to judge the token on, with --path.');
      const defaults = 'token' in credential ? { permission: 'downloadFile' } : {};
      const request = { ...defaults, ...options, ...credential };
      const decision = await api.post<Explanation>('decisions', request);
      const lines = [decision.allowed ? 'Allowed.' : `Refused: ${decision.code}`, decision.message];
      if (decision.rule) lines.push(`Rule: ${JSON.stringify(decision.rule)}`);
      return {
        data: decision,
        text: lines.join('\n'),
        exitCode: decision.allowed ? 0 : EXIT.refused,
      };
    },
  );
}
