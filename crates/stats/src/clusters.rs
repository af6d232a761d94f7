//! Hierarchical clustering of variables.

use crate::correlation;

/// Groups `columns` into at most `count` clusters, and returns the indices of each cluster's columns.
///
/// The clustering is agglomerative, with average linkage on the absolute correlation.
pub fn cluster_by_correlation(columns: &[Vec<f64>], count: usize) -> Vec<Vec<usize>> {
    let mut clusters: Vec<Vec<usize>> = (0..columns.len()).map(|column| vec![column]).collect();
    let mut similarity: Vec<Vec<f64>> = columns
        .iter()
        .map(|xs| columns.iter().map(|ys| correlation(xs, ys).abs()).collect())
        .collect();

    while clusters.len() > count.max(1) {
        let Some((kept, absorbed)) = most_similar_pair(&similarity) else {
            break;
        };

        // Average linkage: the union's similarity to any cluster is the mean of its two parts',
        // weighted by their sizes.
        let size = clusters[kept].len() + clusters[absorbed].len();
        let weight = clusters[kept].len() as f64 / size as f64;
        let merged: Vec<f64> = similarity[kept]
            .iter()
            .zip(&similarity[absorbed])
            .map(|(of_kept, of_absorbed)| weight * of_kept + (1.0 - weight) * of_absorbed)
            .collect();

        for (row, &value) in similarity.iter_mut().zip(&merged) {
            row[kept] = value;
        }
        similarity[kept] = merged;

        similarity.remove(absorbed);
        for row in &mut similarity {
            row.remove(absorbed);
        }

        let members = clusters.remove(absorbed);
        clusters[kept].extend(members);
    }
    clusters
}

/// The two indices, in ascending order, of the greatest entry off the diagonal.
fn most_similar_pair(similarity: &[Vec<f64>]) -> Option<(usize, usize)> {
    (0..similarity.len())
        .flat_map(|later| (0..later).map(move |earlier| (earlier, later)))
        .max_by(|&(a, b), &(c, d)| similarity[a][b].total_cmp(&similarity[c][d]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_that_move_together_or_oppositely_share_a_cluster() {
        let columns = [
            vec![1.0, 2.0, 3.0, 4.0],
            vec![1.0, -1.0, -1.0, 1.0],
            vec![8.0, 6.0, 4.0, 2.0],
            vec![5.0, 0.0, 1.0, 5.0],
        ];

        assert_eq!(cluster_by_correlation(&columns, 2), [[0, 2], [1, 3]]);
        assert_eq!(cluster_by_correlation(&columns, 0).len(), 1);
        assert_eq!(cluster_by_correlation(&columns, 9).len(), 4);
    }
}
