function estimate = lee_filter(noisy, sigma, width)
% LEE_FILTER  Pull each sample to its local mean, by the share of the local variance that is noise.
%   NOISY is a column, a grey image or a colour image. WIDTH is the odd side of the window.

window = ones(width, min(width, size(noisy, 2)));
count = convn(ones(size(noisy)), window, 'same');
average = convn(noisy, window, 'same') ./ count;
variance = convn(noisy .^ 2, window, 'same') ./ count - average .^ 2;
estimate = average + max(0, 1 - sigma ^ 2 ./ max(variance, realmin)) .* (noisy - average);
end
