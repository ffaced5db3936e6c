import { invalidRequest } from '../../policy/errors.js';
import { parseFolderPath, parsePath, prefixOf } from '../../policy/paths.js';
import { expandVariables, usesOriginalName, type VariableContext } from './path-variables.js';
import type { DynamicPath } from './upload-requests.dto.js';

const UPLOADS = '/uploads';
const DEFAULT_FOLDER = `${UPLOADS}/{UTC_YEAR}/{UTC_MONTH}/{UTC_DAY}`;
const UNIQUE = '{UNIQUE_DIGITS_10}';

/** Folders in the client's original file name are ignored. */
export function resolveUploadPath(
  path: string | DynamicPath,
  originalFileName: string | undefined,
  now: Date,
): string {
  const lastSegment = originalFileName?.split(/[/\\]/).at(-1);
  const context = { originalName: lastSegment === '' ? undefined : lastSegment, now };
  if (typeof path === 'string') return parsePath(expandVariables(path, 'path', context));
  return parsePath(prefixOf(resolveFolder(path, context)) + resolveFileName(path, context));
}

function resolveFolder(path: DynamicPath, context: VariableContext): string {
  const { folderPath, folderPathVariablesEnabled = true } = path;
  const folder =
    folderPath === undefined || folderPathVariablesEnabled
      ? expandVariables(folderPath ?? DEFAULT_FOLDER, 'folderPath', context)
      : folderPath;
  return parseFolderPath(folder.startsWith('/') ? folder : `${UPLOADS}/${folder}`);
}

function resolveFileName(path: DynamicPath, context: VariableContext): string {
  const { fileName, fileNameFallback, fileNameVariablesEnabled = true } = path;
  const needsOriginal =
    fileName === undefined || (fileNameVariablesEnabled && usesOriginalName(fileName));
  const fallsBack =
    needsOriginal && context.originalName === undefined && fileNameFallback !== undefined;
  const [field, template] = fallsBack
    ? ['fileNameFallback', fileNameFallback]
    : ['fileName', fileName];

  if (template === undefined) {
    const unique = expandVariables(UNIQUE, field, context);
    return context.originalName === undefined ? unique : `${unique}-${context.originalName}`;
  }
  if (template.includes('/')) {
    throw invalidRequest({ [field]: 'may hold no "/"; put the folder in folderPath' });
  }
  return fileNameVariablesEnabled ? expandVariables(template, field, context) : template;
}
